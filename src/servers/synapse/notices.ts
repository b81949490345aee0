export const noticeOffers = {};
