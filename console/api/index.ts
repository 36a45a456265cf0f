import { HttpError, type Routes } from '../context.js';
import { diff } from './diff.js';
import { API_ROOT, readInput, type Endpoint } from './frame/endpoint.js';
import { openApiDocument } from './frame/openapi.js';
import { history } from './history.js';
import { lookup } from './lookup.js';
import { routes } from './routes.js';
import { stream } from './stream.js';

/** In the order of the OpenAPI document. */
// prettier-ignore
export const ENDPOINTS: Endpoint[] = [
  routes,
  lookup,
  history,
  diff,
  stream,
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
