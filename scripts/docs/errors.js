import { code, GENERATED, page, prose } from './markdown.js';

/** @param tables The `refuse` export of each causes file. */
export function errorsPage(tables) {
  const causes = new Map();
  for (const { file, refuse } of tables) {
    if (!refuse) throw new Error(`${file} does not export refuse`);
    for (const [id, { cause }] of Object.entries(refuse)) {
      if (causes.has(id)) throw new Error(`the cause ${id} is in both ${causes.get(id).file} and ${file}`);
      causes.set(id, { ...cause, file });
    }
  }

  const entries = [...causes.keys()].sort().map((id) => {
    const { error, status = 400, description, fix } = causes.get(id);
    return `### ${id}\n\n${status} ${code(error)}: ${prose(description)}\n\n**Fix:** ${prose(fix)}`;
  });
  return page(
    '# Errors',
    GENERATED,
    'Every refusal has a cause with a stable id. The caller gets the status, the error code, the description ' +
      'and a request id. The log line with that request id names the cause and says what exactly was wrong; `gatehouse explain REQUEST_ID` finds it.',
    '## Causes',
    entries,
  );
}
