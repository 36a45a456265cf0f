import { buffer } from 'node:stream/consumers';
import { Argument } from 'commander';
import { OperatorError } from '../../common/errors.js';
import { decodeText } from '../../common/text.js';
import { defineCommand, type Invocation } from '../command.js';
import { formatOptions, type FormatOptions } from '../output/format-options.js';

export const sql = defineCommand({
  name: 'sql',
  summary: 'run SQL, with the schema ribtrail first on the search path',
  settings: ['data', 'database'],
  arguments: [new Argument('<QUERY>', 'one or more statements, or - to read them from standard input')],
  options: formatOptions(),
  async run({ args: [query = ''], options, settings, log }: Invocation<'data' | 'database', FormatOptions>) {
    const text = query === '-' ? decodeText(await buffer(process.stdin)) : query;
    if (text.trim() === '') throw new OperatorError('The query is empty. Try: ribtrail sql "select * from routers"');
    // The driver would drop the data without a word.
    if (/(^|;)\s*copy\b.*\bto\s+stdout\b/is.test(text)) {
      throw new OperatorError('COPY TO STDOUT is not supported. Give the query itself, with --format csv.');
    }
    const { withDatabase } = await import('../tool-database.js');
    const { printStatements } = await import('../output/statements.js');
    await withDatabase(settings, log, (database) => printStatements(database, text, options.format));
  },
});
