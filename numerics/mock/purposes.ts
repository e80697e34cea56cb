/** The streams of random numbers that one seed gives. Changing a number changes every stored seed's result. */
export const PURPOSES = { position: 0, mode: 1, site: 2 } as const;
