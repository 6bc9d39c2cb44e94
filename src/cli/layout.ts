const MOST_WIDTH = 110;
const LEAST_TEXT_WIDTH = 30;

/** `text` beside `label`, wrapped under itself. A word is never broken, so that a URL can be copied. */
export function beside(label: string, text: string): string[] {
  const width = Math.min(process.stdout.columns || MOST_WIDTH, MOST_WIDTH) - label.length;
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last === undefined || last.length + word.length >= Math.max(width, LEAST_TEXT_WIDTH))
      lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lines.map((line, index) => `${index === 0 ? label : ' '.repeat(label.length)}${line}`.trimEnd());
}

/** Indented labels with their texts in one column. Rows without a text are left out. */
export function labelled(rows: [label: string, text: string | undefined][], leastWidth = 0): string[] {
  const width = Math.max(leastWidth, ...rows.map(([label]) => label.length));
  return rows.flatMap(([label, text]) => (text ? beside(`  ${label.padEnd(width)}  `, text) : []));
}

export function paragraphs(...blocks: string[][]): string[] {
  return blocks
    .filter((block) => block.length > 0)
    .flatMap((block, index) => (index ? ['', ...block] : block));
}
