import type { Command } from 'commander';
import { alerts } from './alerts.js';
import { backup, restore } from './backup.js';
import { collector } from './collector.js';
import { webConsole } from './console.js';
import { consumer } from './consumer.js';
import { demo } from './demo.js';
import { diff } from './diff.js';
import { history } from './history.js';
import { peers, routers } from './forget.js';
import { jobs } from './jobs.js';
import { lookup } from './lookup.js';
import { migrate } from './migrate.js';
import { replay } from './replay.js';
import { routes } from './routes.js';
import { rpki } from './rpki.js';
import { scheduler } from './scheduler.js';
import { sql } from './sql.js';
import { start } from './start.js';
import { status } from './status.js';

/** In the order of the help. */
// prettier-ignore
export const COMMANDS: Command[] = [
  start,
  collector,
  consumer,
  scheduler,
  webConsole,
  demo,
  replay,
  lookup,
  routes,
  history,
  diff,
  status,
  alerts,
  sql,
  rpki,
  jobs,
  routers,
  peers,
  backup,
  restore,
  migrate,
];
