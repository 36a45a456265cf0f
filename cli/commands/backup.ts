import { Argument, Option } from 'commander';
import { OperatorError } from '../../common/errors.js';
import { defineCommand, type Invocation } from '../command.js';

export const backup = defineCommand({
  name: 'backup',
  summary: 'back up the live database, or verify a backup',
  settings: ['data', 'database', 'backup'],
  arguments: [
    new Argument('[verify]', 'restore into a scratch database, and compare counts and checksums').choices(['verify']),
    new Argument('[FILE]', 'the backup to verify (default: the newest in the backup folder)'),
  ],
  options: [new Option('--out <FILE>', 'the file or folder to write to (default: the backup folder)')],
  async run({ args, options, settings, log }: Invocation<'data' | 'database' | 'backup', { out?: string }>) {
    const tools = await import('../backup-tools.js');
    if (args.length === 0) return tools.backUp(options.out, settings, log);
    if (options.out !== undefined) throw new OperatorError('Name the file without --out: ribtrail backup verify FILE');
    return tools.verify(args[1], settings, log);
  },
});

export const restore = defineCommand({
  name: 'restore',
  summary: 'fill an empty database from a backup',
  settings: ['data', 'database', 'kafka'],
  arguments: [new Argument('<FILE>', 'made by "ribtrail backup", the scheduler or pg-backup.sh')],
  async run({ args: [file = ''], settings, log }) {
    await (await import('../backup-tools.js')).restore(file, settings, log);
  },
});
