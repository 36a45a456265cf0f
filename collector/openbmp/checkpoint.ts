import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { z } from 'zod';
import { describeError, errorCode, OperatorError } from '../../common/errors.js';
import { connectionSchema } from '../../transport/batch/events.js';

const position = z.object({ log: z.string(), offsets: z.array(z.number()).readonly() }).optional();

const sessionSchema = z.object({
  /** OpenBMP's hash of the router. */
  router: z.string(),
  address: z.string(),
  partition: z.number(),
  /** Null until a first valid message. */
  connection: connectionSchema.nullable(),
  /** Of the last batch. */
  sequence: z.number(),
  listenedMs: z.number(),
  closed: z.boolean(),
  /** By OpenBMP's clock: its last message from the router, and when it last reported the router gone. */
  lastMessageMs: z.number(),
  endedMs: z.number(),
  /** The Peer Ups in force, in base64, by peer. */
  peerUps: z.record(z.string(), z.array(z.string())),
});

const checkpointSchema = z.object({ raw: position, routers: position, sessions: z.array(sessionSchema) });

export type SessionState = z.infer<typeof sessionSchema>;
export type Checkpoint = z.infer<typeof checkpointSchema>;

export async function loadCheckpoint(path: string): Promise<Checkpoint> {
  try {
    return checkpointSchema.parse(JSON.parse(await readFile(path, 'utf8')));
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return { sessions: [] };
    const cause = errorCode(error) === undefined ? 'it is damaged' : describeError(error);
    throw new OperatorError(`Cannot read ${path}: ${cause}. Remove it to read the topic from its start.`, {
      cause: error,
    });
  }
}

export async function saveCheckpoint(path: string, checkpoint: Checkpoint): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await writeFile(`${path}.new`, JSON.stringify(checkpoint), { flush: true });
    await rename(`${path}.new`, path);
  } catch (error) {
    const remedy = 'Set RIBTRAIL_DATA_DIR to a folder that is writable and lasts.';
    throw new OperatorError(`Cannot write ${path}: ${describeError(error)}. ${remedy}`, { cause: error });
  }
}
