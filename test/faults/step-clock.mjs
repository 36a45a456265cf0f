// Preloaded into a process, whose wall clock then steps back by five seconds at each SIGUSR2.
const now = Date.now;
let offsetMs = 0;
Date.now = () => now() + offsetMs;
globalThis.process.on('SIGUSR2', () => {
  offsetMs -= 5000;
  globalThis.process.stderr.write('The clock stepped back.\n');
});
