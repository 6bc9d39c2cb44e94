import type { Finding, ImportReport, Outcome, Tally } from './report.js';

const MOST_SHOWN = 20;

const HEADINGS: [Outcome, string][] = [
  ['less_strict', 'Less strict than before'],
  ['changed', 'Changed'],
  ['left_out', 'Left out'],
  ['questions', 'Questions for you'],
];

const number = (value: number): string => value.toLocaleString('en');

function some(items: string[]): string[] {
  const more = items.length - MOST_SHOWN;
  return more > 0 ? [...items.slice(0, MOST_SHOWN), 'and more: see --json'] : items;
}

function tallyLine([what, { names, ...counts }]: [string, Tally]): string {
  const parts = Object.entries(counts).flatMap(([action, count]) =>
    count ? `${number(count)} ${action}` : [],
  );
  return `${what.replaceAll('_', ' ')}: ${parts.join(', ')}${names ? ` (${some(names).join(', ')})` : ''}`;
}

function findingLines({ reason, count, items }: Finding): string[] {
  return [count > 1 ? `${reason} (${number(count)})` : reason, ...some(items).map((item) => `  - ${item}`)];
}

function section(heading: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : [heading, ...lines.map((line) => `  ${line}`), ''];
}

export function formatReport(report: ImportReport): string[] {
  const sources = report.sources.map(
    ({ source, holds, version }) => `${source}: ${holds}${version ? ` (${version})` : ''}`,
  );
  const tallies = Object.entries(report.imported).map(tallyLine);
  return [
    ...section('Read', sources),
    ...section(report.dry_run ? 'Would be imported' : 'Imported', tallies.length > 0 ? tallies : ['nothing']),
    ...HEADINGS.flatMap(([outcome, heading]) => section(heading, report[outcome].flatMap(findingLines))),
    ...section('Before you cut over', report.notes),
    report.dry_run ? 'This was a dry run: nothing was written.' : `Done, in the tenant "${report.tenant}".`,
  ];
}
