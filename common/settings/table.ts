import { alerts } from './areas/alerts.js';
import { backup } from './areas/backup.js';
import { bmp } from './areas/bmp.js';
import { consumer } from './areas/consumer.js';
import { data } from './areas/data.js';
import { database } from './areas/database.js';
import { enrich } from './areas/enrich.js';
import { feeds } from './areas/feeds.js';
import { http } from './areas/http.js';
import { kafka } from './areas/kafka.js';
import { log } from './areas/log.js';
import { rpki } from './areas/rpki.js';
import { retention } from './areas/retention.js';
import { shutdown } from './areas/shutdown.js';
import { whois } from './areas/whois.js';
import { namedSettings, type NamedSetting, type ValuesOf } from './setting.js';

/** Every setting. Flags, help and docs/settings.md come from here; `npm run docs` rewrites that page. */
export const AREAS = {
  data,
  database,
  bmp,
  kafka,
  feeds,
  consumer,
  rpki,
  alerts,
  enrich,
  retention,
  backup,
  http,
  whois,
  log,
  shutdown,
};

export type AreaName = keyof typeof AREAS;
export type Settings = { [Name in AreaName]: ValuesOf<(typeof AREAS)[Name]> };

export const AREA_NAMES = Object.keys(AREAS) as AreaName[];

export function settingsOf(area: AreaName): NamedSetting[] {
  return namedSettings(area, AREAS[area]);
}

export const ALL_SETTINGS = AREA_NAMES.flatMap(settingsOf);
