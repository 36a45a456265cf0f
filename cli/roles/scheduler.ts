import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { JobDatabase } from '../../scheduler/job-database.js';
import { startScheduler } from '../../scheduler/scheduler.js';
import { makeJobSets } from '../jobs.js';
import { serveHttp } from './announce.js';
import { awaitStore, type Store } from './storage.js';

const JOB_CONNECTIONS = 10;

export async function startRole(settings: Settings, lifecycle: Lifecycle): Promise<void> {
  const http = await serveHttp(settings.http.listen, lifecycle);
  await startJobs(settings, await awaitStore(settings, lifecycle), lifecycle);
  lifecycle.log.info(`The scheduler is running. Health is at http://${http}/healthz`);
}

/** The jobs get a pool of their own, so that none can keep a connection from the writers. */
export async function startJobs(settings: Settings, store: Store, lifecycle: Lifecycle): Promise<void> {
  const database = new JobDatabase(store.database.url, JOB_CONNECTIONS);
  lifecycle.add("scheduler's database pool", { stop: () => database.close() });
  const sets = await makeJobSets({ settings, database, storage: store.storage, reporter: lifecycle });
  for (const set of sets) {
    const component = await set.start?.();
    if (component !== undefined) lifecycle.add(set.feature, component);
  }
  const jobs = sets.flatMap((set) => set.jobs);
  lifecycle.add('scheduler', await startScheduler(jobs, { databaseUrl: database.url, reporter: lifecycle }));
}
