import { packagePath } from '../../../common/package-root.js';
import { run } from '../processes.js';
import type { Service } from './service.js';

/** The built command, so that end-to-end tests run what users run, and never a stale copy. */
export const build: Service<{ main: string }> = {
  obstacle: async () => undefined,
  async start() {
    await run('npm', ['run', 'build'], { cwd: packagePath() }).catch((error) => {
      throw new Error(`The build failed:\n${error.stdout}${error.stderr}`);
    });
    return { main: packagePath('dist/cli/main.js') };
  },
};
