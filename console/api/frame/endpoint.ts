import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { HttpError, type ConsoleContext } from '../../context.js';

export const API_ROOT = '/api/v1';

export interface Call extends ConsoleContext {
  /** The name that a listed proxy vouches for. */
  user: string | null;
  /** For a handler that streams its answer. */
  reply: FastifyReply;
}

/** One route of the API. The OpenAPI document is made from these. */
export interface Endpoint<Shape extends z.ZodRawShape = z.ZodRawShape> {
  /** GET unless given. */
  method?: 'GET' | 'POST' | 'DELETE';
  /** Under /api/v1. A part such as `:id` is the input of that name. */
  path: string;
  summary: string;
  /** Query parameters, or for POST the fields of a JSON body. Any other is refused. */
  input: Shape;
  /** The fields of the JSON answer, if it has one. */
  answer?: z.ZodRawShape;
  /** The media types that it can stream instead. */
  streams?: string[];
  /** Returns the JSON answer, or undefined when it has streamed one. */
  handle(input: z.output<z.ZodObject<Shape>>, call: Call): Promise<object | undefined>;
}

export function defineEndpoint<Shape extends z.ZodRawShape>(endpoint: Endpoint<Shape>): Endpoint {
  return endpoint;
}

/** Describes a field that holds rows. */
export function rowsOf(description: string): z.ZodType {
  return z.array(z.looseObject({})).describe(description);
}

export function readInput({ input, method }: Endpoint, request: FastifyRequest): Record<string, unknown> {
  const sent = method === 'POST' ? (request.body ?? {}) : request.query;
  if (typeof sent !== 'object' || Array.isArray(sent)) {
    throw new HttpError(400, 'Send one JSON object, with "Content-Type: application/json".');
  }
  const given: Record<string, unknown> = { ...sent, ...(request.params as object) };
  const result = z.strictObject(input).safeParse(given);
  if (result.success) return result.data;
  const faults = result.error.issues.map((issue) => {
    if (issue.code === 'unrecognized_keys') {
      return `Unknown parameter ${issue.keys.join(', ')}: use ${Object.keys(input).join(', ') || 'none'}.`;
    }
    const name = issue.path.join('.');
    const missing = issue.path.length === 1 && given[name] === undefined;
    return missing ? `${name} is missing.` : `${name} is not valid: ${issue.message}.`;
  });
  throw new HttpError(400, faults.join(' '));
}
