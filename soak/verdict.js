/** How far each reading may rise. The reasons are in docs/project/soak.md. */
export const TOLERANCES = { heapBytes: 2 ** 20, descriptors: 0, lastingTimers: 1, timers: 10 };

const kib = (bytes) => `${Math.round(bytes / 1024)} KiB`;

/** Turns a run's figures into the rows of its report. The run has passed if every row is good. */
export function judge(run) {
  const row = (name, text, isGood) => ({ name, text: String(text), isGood });
  const some = (name, count) => row(name, count, count > 0);
  const none = (name, count, example) => row(name, example ? `${count}, the first: ${example}` : count, count === 0);
  const growth = (name, key, show = String) => {
    const [before, after] = [run.before?.[key], run.after?.[key]];
    if (before === undefined || after === undefined) return row(name, 'not measured', false);
    return row(name, `${show(before)}, then ${show(after)}`, after - before <= TOLERANCES[key]);
  };
  const lost = run.lines.map((logged) => run.answered.filter((number) => !logged.has(number)).length);

  return [
    row('Rounds of faults', run.error ? `${run.rounds}, then: ${run.error}` : run.rounds, !run.error && run.rounds > 1),
    ...Object.entries(run.rotations).map(([service, count]) => some(`Rotations of ${service}`, count)),
    some('Answered requests', run.answered.length),
    none('Failed requests', run.failures.length, run.failures[0]),
    none('Fallback answers', run.fallbacks),
    none(
      'Lost log lines',
      lost.reduce((sum, count) => sum + count, 0),
    ),
    none('Unhandled rejections', run.rejections.length, run.rejections[0]),
    growth('Heap', 'heapBytes', kib),
    growth('Open sockets and files', 'descriptors'),
    growth('Lasting timers', 'lastingTimers'),
    growth('All timers', 'timers'),
    row('Standard error', run.stderr || 'empty', run.stderr === ''),
    row('Exit after SIGTERM', run.exit, run.exit === 0),
  ];
}
