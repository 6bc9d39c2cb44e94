type Rgb = readonly number[];

const WHITE = [255, 255, 255];
const BLACK = [0, 0, 0];
/** WCAG 2 level AA asks for 4.5; the rest absorbs rounding. */
const READABLE = 4.6;
/** Below this against white, a colour is pale enough to carry black text rather than be darkened. */
const PALE = 2.8;

/** Of each scheme's backgrounds, the one that is nearest to its text. */
export const MUTED_SURFACE = { light: '#f1f2f5', dark: '#23262e' };

function parse(color: string): Rgb {
  const digits = color.length === 4 ? color.slice(1).replace(/./g, '$&$&') : color.slice(1);
  return [...Buffer.from(digits, 'hex')];
}

const format = (color: Rgb): string => `#${Buffer.from(color).toString('hex')}`;

/** WCAG 2 "relative luminance" */
function luminance(color: Rgb): number {
  const [red = 0, green = 0, blue = 0] = color
    .map((channel) => channel / 255)
    .map((share) => (share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(one: Rgb, other: Rgb): number {
  const ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

function mix(color: Rgb, towards: Rgb, share: number): Rgb {
  return color.map((channel, index) => Math.round(channel + ((towards[index] ?? 0) - channel) * share));
}

/** The same hue at full brightness. Lightening with white alone would wash a colour out. */
function brightest(color: Rgb): Rgb {
  const peak = Math.max(...color);
  return peak === 0 ? WHITE : color.map((channel) => Math.round((channel * 255) / peak));
}

function readableOn(background: Rgb, color: Rgb, towards: Rgb, ratio = READABLE): Rgb {
  for (let share = 0; share < 1; share += 0.02) {
    const candidate = mix(color, towards, share);
    if (contrast(candidate, background) >= ratio) return candidate;
  }
  return towards;
}

export type Accent = Record<'accent' | 'accent-hover' | 'on-accent' | 'accent-text', string>;

function accent(fill: Rgb, onFill: Rgb, text: Rgb): Accent {
  return {
    accent: format(fill),
    'accent-hover': format(mix(fill, onFill === WHITE ? BLACK : WHITE, 0.14)),
    'on-accent': format(onFill),
    'accent-text': format(text),
  };
}

/** The shades nearest to a brand's colour in which buttons and links are readable. */
export function accentsOf(color: string): { light: Accent; dark: Accent } {
  const brand = parse(color);
  const onLight = readableOn(parse(MUTED_SURFACE.light), brand, BLACK);
  // Thin light text on a dark ground looks fainter than its ratio says.
  const dark = parse(MUTED_SURFACE.dark);
  const onDark = readableOn(dark, readableOn(dark, brand, brightest(brand), 5.5), WHITE, 5.5);
  return {
    light:
      contrast(brand, WHITE) < PALE
        ? accent(brand, BLACK, onLight)
        : accent(readableOn(WHITE, brand, BLACK), WHITE, onLight),
    dark: accent(onDark, BLACK, onDark),
  };
}

function cssFor(color: string): string {
  const { light, dark } = accentsOf(color);
  const rule = (tokens: Accent): string =>
    `:root{${Object.entries(tokens)
      .map(([name, value]) => `--${name}:${value}`)
      .join(';')}}`;
  return `${rule(light)}@media (prefers-color-scheme:dark){${rule(dark)}}`;
}

/** Only the configuration names colours, so this stays small. */
const known = new Map<string, string>();

export function accentCss(color: string): string {
  const css = known.get(color) ?? cssFor(color);
  known.set(color, css);
  return css;
}
