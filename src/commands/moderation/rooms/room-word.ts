/** Another server may have chosen the ID. As a link, no part of an odd one can be read as more of the command. */
export const roomWord = (roomId: string): string =>
  /^![\w.:-]*\w$|^![\w-]{43}$/.test(roomId) ? roomId : `https://matrix.to/#/${encodeURIComponent(roomId)}`;
