#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { describeError, errorCode, OperatorError } from '../common/errors.js';
import { packagePath } from '../common/package-root.js';
import { printable } from '../common/text.js';
import { COMMANDS } from './commands/index.js';

const { version, description } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
  description: string;
};

// A role outlives whoever read its output. A tool learns of a closed pipe from its own writes.
process.stdout.on('error', () => undefined);
process.stderr.on('error', () => undefined);

const program = new Command('ribtrail').description(description).version(version).helpCommand(false);
for (const command of COMMANDS) program.addCommand(command);

try {
  await program.parseAsync();
} catch (error) {
  // EPIPE: `head` has read all that it wants.
  if (error instanceof OperatorError || errorCode(error) !== 'EPIPE') {
    const expected = error instanceof OperatorError || errorCode(error) !== undefined;
    const lines = !expected && error instanceof Error && error.stack ? error.stack.split('\n') : [describeError(error)];
    process.stderr.write(`ribtrail: ${lines.map(printable).join('\n')}\n`);
    process.exitCode = 1;
  }
}

// A part that overran its time to stop may still hold a socket open.
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
process.exit();
