import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { packagePath } from '../../../common/package-root.js';
import { API_ROOT, type Endpoint } from './endpoint.js';

const JSON_TYPE = 'application/json';

/** OpenAPI 3.1, whose schemas are plain JSON Schema. */
export function openApiDocument(endpoints: readonly Endpoint[]): object {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };
  const paths: Record<string, Record<string, object>> = {};
  for (const endpoint of endpoints) {
    const method = (endpoint.method ?? 'GET').toLowerCase();
    (paths[endpoint.path.replaceAll(/:(\w+)/g, '{$1}')] ??= {})[method] = operationOf(method, endpoint);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'ribtrail', version, description: 'Every route that the routers report, now and in the past.' },
    servers: [{ url: API_ROOT }],
    security: [{}, { token: [] }, { tokenAsPassword: [] }],
    paths,
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer' },
        tokenAsPassword: { type: 'http', scheme: 'basic' },
      },
      responses: {
        error: {
          description: 'The cause and the remedy.',
          content: { [JSON_TYPE]: { schema: schemaOf(z.object({ error: z.string() })) } },
        },
      },
    },
  };
}

function operationOf(method: string, { path, summary, input, answer, streams = [] }: Endpoint): object {
  const fields = Object.entries(input);
  const inPath = (name: string): boolean => path.split('/').includes(`:${name}`);
  const body = z.strictObject(Object.fromEntries(fields.filter(([name]) => !inPath(name))));
  return {
    operationId: `${method}${path.replaceAll(/\W+(\w)/g, (_, letter: string) => letter.toUpperCase())}`,
    summary,
    parameters: fields
      .filter(([name]) => method !== 'post' || inPath(name))
      .map(([name, field]) => parameterOf(name, field, inPath(name))),
    requestBody: method === 'post' ? { content: { [JSON_TYPE]: { schema: schemaOf(body) } } } : undefined,
    responses: {
      200: {
        description: summary,
        content: {
          ...Object.fromEntries(streams.map((type) => [type, {}])),
          ...(answer && { [JSON_TYPE]: { schema: schemaOf(z.object(answer)) } }),
        },
      },
      default: { $ref: '#/components/responses/error' },
    },
  };
}

function parameterOf(name: string, field: z.core.$ZodType, inPath: boolean): object {
  const { description, ...schema } = schemaOf(field);
  const whenAbsent = z.safeParse(field, undefined);
  const fallback = typeof whenAbsent.data === 'object' ? undefined : whenAbsent.data;
  return {
    name,
    in: inPath ? 'path' : 'query',
    required: !whenAbsent.success,
    description,
    schema: { ...schema, default: fallback },
  };
}

function schemaOf(field: z.core.$ZodType): Record<string, unknown> {
  return { ...z.toJSONSchema(field, { io: 'input', unrepresentable: 'any' }), $schema: undefined };
}
