/** Something that test files share. It lives in vitest's main process and starts when the first test asks for it. */
export interface Service<Details = unknown> {
  /** Why it cannot be had on this machine, and the remedy; undefined if it can. Starts nothing. */
  obstacle(): Promise<string | undefined>;
  /** `folder` is new and is removed after the run. The details must survive JSON. */
  start(
    folder: string,
    onTeardown: (stop: () => Promise<unknown>) => void,
    settings?: Record<string, string>,
  ): Promise<Details>;
}
