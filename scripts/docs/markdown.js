export const GENERATED = '<!-- Written by `npm run docs` from the code. Change that, not this page. -->';

export const code = (text) => `\`${text}\``;

/** Outside code spans, so that <id@example.com> or *.example.com stay text. */
export function prose(text) {
  return text
    .split(/(`[^`]*`)/)
    .map((part, index) => (index % 2 === 0 ? part.replace(/[<*\\]/g, '\\$&') : part))
    .join('');
}

export function table(header, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [header, header.map(() => '---'), ...rows].map(line).join('\n');
}

export const page = (...blocks) => `${blocks.flat().filter(Boolean).join('\n\n')}\n`;
