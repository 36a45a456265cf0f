/** Loaded on demand, so that a run of unit tests pays for none of them. */
export const SERVICES = {
  build: async () => (await import('./build.js')).build,
  kafka: async () => (await import('./kafka.js')).kafka,
  postgres: async () => (await import('./postgres.js')).postgres,
  timescale: async () => (await import('./timescale.js')).timescale,
};

export type ServiceName = keyof typeof SERVICES;
export type DetailsOf<Name extends ServiceName> = Awaited<
  ReturnType<Awaited<ReturnType<(typeof SERVICES)[Name]>>['start']>
>;
