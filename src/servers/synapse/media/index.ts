export const mediaOffers = {};
