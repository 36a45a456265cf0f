import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import type { Need } from './suites.js';

const folders = (process.env.PATH ?? '').split(delimiter);
const executablePath = ['chromium', 'chromium-browser', 'google-chrome']
  .flatMap((name) => folders.map((folder) => join(folder, name)))
  .find((path) => existsSync(path));

export const BROWSER: Need = {
  name: 'browser',
  obstacle: executablePath ? undefined : 'No Chromium is on the PATH. On Debian: apt-get install chromium.',
};

/** A headless Chromium that can reach 127.0.0.1 and resolve no name. */
export function launchBrowser() {
  const args = [
    ...['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync'],
    ...['--disable-background-networking', '--disable-component-update'],
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ];
  return chromium.launch({ executablePath, args, timeout: 120_000 });
}
