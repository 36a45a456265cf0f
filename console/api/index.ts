import { HttpError, type Routes } from '../context.js';
import { alertCounts, alertRules, alerts, endedSilence, newSilence, silences } from './alerts.js';
import { diff } from './diff.js';
import { evpn, evpnChanges } from './evpn.js';
import { API_ROOT, readInput, type Endpoint } from './frame/endpoint.js';
import { openApiDocument } from './frame/openapi.js';
import { history } from './history.js';
import { peerEvents, peers, routers, setup, statistics, tables, undecodable } from './inventory.js';
import { linkState } from './link-state.js';
import { lookup } from './lookup.js';
import { policy } from './policy.js';
import { prefixes } from './prefixes.js';
import { asNames, irr } from './registries.js';
import { routeSearch } from './route-search.js';
import { routes } from './routes.js';
import { invalids, rpki, vrps } from './rpki.js';
import { search } from './search.js';
import { churn, tableSizes } from './series.js';
import { stream } from './stream.js';
import { jobs, storage } from './system.js';
import { time } from './time.js';

/** In the order of the OpenAPI document. */
// prettier-ignore
export const ENDPOINTS: Endpoint[] = [
  routes,
  lookup,
  history,
  diff,
  stream,
  search, routeSearch, prefixes, time,
  routers, undecodable, peers, peerEvents, statistics, policy, tables, setup,
  churn, tableSizes,
  rpki, vrps, invalids, irr, asNames,
  evpn, evpnChanges, ...linkState,
  alerts, alertCounts, alertRules, silences, newSilence, endedSilence,
  jobs, storage,
];

export const api: Routes = (app, context) => {
  for (const endpoint of ENDPOINTS) {
    app.route({
      method: endpoint.method ?? 'GET',
      url: API_ROOT + endpoint.path,
      // HEAD would run a whole export, or a stream without end, for nothing.
      exposeHeadRoute: false,
      async handler(request, reply) {
        const answer = await endpoint.handle(readInput(endpoint, request), { ...context, user: request.user, reply });
        return answer ?? reply;
      },
    });
  }
  let document: object | undefined;
  app.get(`${API_ROOT}/openapi.json`, () => (document ??= openApiDocument(ENDPOINTS)));
  app.all('/api/*', () => {
    throw new HttpError(404, `There is no such endpoint or method. ${API_ROOT}/openapi.json lists them.`);
  });
};
