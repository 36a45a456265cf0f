import type { Board } from '../dashboard.js';
import { alerts } from './alerts.js';
import { asView } from './as.js';
import { churn } from './churn.js';
import { evpn } from './evpn.js';
import { l3vpn } from './l3vpn.js';
import { linkState } from './link-state.js';
import { lookingGlass } from './looking-glass.js';
import { overview } from './overview.js';
import { peers } from './peers.js';
import { pipeline } from './pipeline.js';
import { prefixHistory } from './prefix-history.js';
import { rpki } from './rpki.js';

export const BOARDS: readonly Board[] = [
  overview,
  peers,
  lookingGlass,
  prefixHistory,
  asView,
  churn,
  rpki,
  l3vpn,
  evpn,
  linkState,
  alerts,
  pipeline,
];
