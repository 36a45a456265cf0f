import type { FastifyInstance } from 'fastify';
import type { z } from 'zod';
import type { Client } from '../database/database.js';
import type { Storage } from '../database/migrate.js';

/** What a route handler may use. */
export interface ConsoleContext {
  /** Runs read-only queries on one snapshot, with a time limit. */
  read<Result>(work: (client: Client, storage: Storage) => Promise<Result>): Promise<Result>;
  /** Where routers should connect, if this process has a collector. */
  routerTargets(): string[];
}

export type Routes = (app: FastifyInstance, context: ConsoleContext) => void;

/** Its message is sent to the client. */
export class HttpError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

export function parseQuery<Schema extends z.ZodObject>(schema: Schema, query: unknown): z.output<Schema> {
  const result = schema.safeParse(query);
  if (result.success) return result.data;
  const faults = result.error.issues.map((issue) =>
    issue.code === 'unrecognized_keys'
      ? `Unknown parameter ${issue.keys.join(', ')}: use ${Object.keys(schema.shape).join(', ')}.`
      : `${issue.path.join('.')} is not valid: ${issue.message}.`,
  );
  throw new HttpError(400, faults.join(' '));
}
