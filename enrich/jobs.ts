import type { Job } from '../common/job.js';
import type { Settings } from '../common/settings/table.js';
import type { Database } from '../database/database.js';
import { readAsNames } from './formats/as-names.js';
import { readLocations } from './formats/locations.js';
import { peeringDbImport } from './formats/peeringdb.js';
import { readRpsl } from './formats/rpsl.js';
import { runImport, type Import } from './import.js';
import { AS_NAMES, IRR_ROUTES, LOCATIONS } from './targets.js';

/** One job for each source that is set. */
export function enrichmentJobs(options: Settings['enrich'], database: Database): Job[] {
  const { asNames, irr, peeringdb, locations } = options;
  const jobs: Job[] = [];
  function add(name: string, what: string, plan: () => Import): void {
    jobs.push({
      name,
      description: `Imports ${what}.`,
      schedule: options.schedule,
      timeLimitMs: options.timeout,
      atStart: true,
      run: (signal) => runImport(name, plan(), options, database, signal),
    });
  }
  if (asNames) add('as-names', 'AS names', () => ({ locations: [asNames], targets: [AS_NAMES], read: readAsNames }));
  if (irr) add('irr', 'IRR route objects', () => ({ locations: irr, targets: [IRR_ROUTES], read: readRpsl }));
  if (peeringdb) add('peeringdb', "PeeringDB's networks and exchanges", () => peeringDbImport(peeringdb));
  if (locations) {
    add('locations', 'geolocation', () => ({ locations: [locations], targets: [LOCATIONS], read: readLocations }));
  }
  return jobs;
}
