export const localpartOf = (userId: string): string => userId.slice(1, userId.indexOf(":"));
export const domainOf = (userId: string): string => userId.slice(userId.indexOf(":") + 1);
