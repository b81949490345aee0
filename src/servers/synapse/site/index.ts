export const siteOffers = {};
