import { Command, Option, type Argument } from 'commander';
import type { Logger } from 'pino';
import { loadSettings } from '../common/settings/load.js';
import { AREAS, settingsOf, type AreaName, type Settings } from '../common/settings/table.js';

export interface Invocation<Name extends AreaName, Options> {
  args: string[];
  options: Options;
  settings: Pick<Settings, Name>;
  /** The keys, such as `data.dir`, of the settings that are not at their defaults. */
  given: ReadonlySet<string>;
  log: Logger;
}

export interface CommandDefinition<Name extends AreaName, Options> {
  name: string;
  summary: string;
  group?: 'Roles' | 'Tools';
  /** The areas of settings that it reads. Each gives it flags and help. */
  settings: readonly Name[];
  arguments?: Argument[];
  options?: Option[];
  /**
   * Imports heavy modules itself, so that other commands start quickly. It fails by throwing or by setting
   * `process.exitCode`. The process ends when it resolves.
   */
  run(invocation: Invocation<Name, Options>): Promise<void>;
}

export function defineCommand<Name extends AreaName, Options>(definition: CommandDefinition<Name, Options>): Command {
  const command = new Command(definition.name)
    .description(definition.summary)
    .helpGroup(`${definition.group ?? 'Tools'}:`);
  for (const argument of definition.arguments ?? []) command.addArgument(argument);
  for (const option of definition.options ?? []) command.addOption(option);
  command.option('--config <FILE>', 'the settings file (default: ribtrail.yaml, env: RIBTRAIL_CONFIG)');
  const areas = [...new Set([...definition.settings, 'log' as const])];
  for (const option of areas.flatMap(settingFlags)) command.addOption(option);

  return command.action(async () => {
    const typed = command.opts<Record<string, string | undefined>>();
    const flags = Object.fromEntries(command.options.map((flag) => [flag.long ?? '', typed[flag.attributeName()]]));
    const { settings, given, warnings } = await loadSettings(areas, { flags });
    const log = (await import('../common/logging.js')).createLogger(settings.log);
    for (const warning of warnings) log.warn(warning);
    await definition.run({ args: command.args, options: typed as Options, settings, given, log });
  });
}

function settingFlags(area: AreaName): Option[] {
  return settingsOf(area)
    .filter(({ structured }) => !structured)
    .flatMap(({ flag, variable, placeholder = 'VALUE', help, default: fallback }) => {
      const notes = `${fallback === undefined ? '' : `default: ${fallback}, `}env: ${variable}`;
      const description = help.replaceAll('`', '');
      // Certificates and keys are given as files.
      const usuallyFile = placeholder === 'PEM';
      return [
        new Option(`${flag} <${placeholder}>`, `${description} (${notes})`).hideHelp(usuallyFile),
        new Option(`${flag}-file <FILE>`, `${description} (${notes}_FILE)`).hideHelp(!usuallyFile),
      ].map((option) => option.helpGroup(`${AREAS[area].title}:`));
    });
}
