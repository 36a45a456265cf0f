import type { FastifyInstance } from 'fastify';
import type { Client } from '../database/database.js';
import type { Storage } from '../database/migrate.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** The name that a listed proxy vouches for. */
    user: string | null;
  }
}

/** What a route handler may use. */
export interface ConsoleContext {
  /** Runs read-only queries on one snapshot, with a time limit on each. */
  read<Result>(work: (client: Client, storage: Storage) => Promise<Result>): Promise<Result>;
  /** Runs a transaction that may write, with the same limit. */
  write<Result>(work: (client: Client) => Promise<Result>): Promise<Result>;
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
