import { MUTED_SURFACE } from '../colors.js';

/** Tokens, elements and the layouts. Each page sets --accent, --accent-hover, --on-accent and --accent-text. */
export const BASE_CSS = `
:root {
  color-scheme: light dark;
  --font: -apple-system, BlinkMacSystemFont, "Segoe UI", Inter, Roboto, "Noto Sans", system-ui, sans-serif;
  --font-mono: ui-monospace, "Cascadia Mono", Menlo, Consolas, "Liberation Mono", monospace;
  --radius: 0.5rem;
  --radius-large: 1rem;
  --page: #f6f7f9;
  --surface: #fff;
  --surface-muted: ${MUTED_SURFACE.light};
  --text: #171a21;
  --text-muted: #585f6d;
  --border: #e0e3e8;
  --border-strong: #8a909c;
  --shadow: 0 1px 2px #171a210a, 0 12px 32px -12px #171a211f;
  --error: #b3231c;
  --error-surface: #fdf0ef;
  --warning: #7d4e00;
  --warning-surface: #fdf5e1;
  --success: #146c3b;
  --success-surface: #eaf7ef;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1115;
    --surface: #181a20;
    --surface-muted: ${MUTED_SURFACE.dark};
    --text: #eceef2;
    --text-muted: #a3a9b6;
    --border: #2d313a;
    --border-strong: #696f7d;
    --shadow: 0 12px 32px -12px #0009;
    --error: #ff9d96;
    --error-surface: #351b1b;
    --warning: #f0c468;
    --warning-surface: #2f2613;
    --success: #7ad9a0;
    --success-surface: #152b1f;
  }
}

*, ::before, ::after { box-sizing: border-box; }
[hidden] { display: none !important; }
html { -webkit-text-size-adjust: 100%; text-size-adjust: 100%; }
body, h1, h2, h3, p, ul, dl, dd, pre, fieldset { margin: 0; }
body {
  display: flex; flex-direction: column; min-height: 100vh; min-height: 100dvh;
  background: var(--page); color: var(--text); font: 0.9375rem/1.5 var(--font); overflow-wrap: anywhere;
}
h1, h2, h3 { font-weight: 650; line-height: 1.25; letter-spacing: -0.015em; text-wrap: balance; }
h1 { font-size: 1.5rem; }
h2 { font-size: 1.125rem; }
h3 { font-size: 1rem; }
a { color: var(--accent-text); text-underline-offset: 0.2em; text-decoration-thickness: 1px; }
a:hover { text-decoration-thickness: 2px; }
code, pre { font-family: var(--font-mono); font-size: 0.8125rem; }
pre { padding: 0.875rem 1rem; border-radius: var(--radius); background: var(--surface-muted); white-space: pre-wrap; }
img { max-width: 100%; }
summary { cursor: pointer; }
details[open] > summary { margin-bottom: 0.75rem; }
:focus-visible { outline: 2px solid var(--accent-text); outline-offset: 2px; }

.stack { display: flex; flex-direction: column; gap: 1.25rem; }
.stack-tight { display: flex; flex-direction: column; gap: 0.625rem; }
.row { display: flex; flex-wrap: wrap; align-items: center; gap: 0.75rem; }
.muted { color: var(--text-muted); }
.centered { text-align: center; }
.visually-hidden, .skip-link:not(:focus) {
  position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap;
}
.skip-link { padding: 0.5rem 1.5rem; }
.icon, .mark { flex: none; }
.icon { fill: none; stroke: currentColor; stroke-width: 1.75; stroke-linecap: round; stroke-linejoin: round; }
.card {
  padding: 1.5rem; border: 1px solid var(--border); border-radius: var(--radius-large); background: var(--surface);
}
.brand { display: flex; align-items: center; gap: 0.625rem; font-size: 1.125rem; font-weight: 650; letter-spacing: -0.01em; }
.brand-logo { flex: none; height: 2.25rem; max-width: 12rem; object-fit: contain; }
/* A logo is drawn for a light page. */
@media (prefers-color-scheme: dark) { .brand-logo { padding: 0.25rem; border-radius: var(--radius); background: #fff; } }
.brand-mark {
  display: grid; flex: none; place-items: center; width: 2.25rem; height: 2.25rem;
  border-radius: 0.625rem; background: var(--accent); color: var(--on-accent);
}
.brand-mark .icon { width: 1.375rem; height: 1.375rem; fill: currentColor; stroke-width: 1; }
.footer { padding: 1.5rem; }

.layout-card {
  align-items: center; padding: clamp(1.5rem, 16vh - 5rem, 7rem) 1rem 0;
  background: radial-gradient(60rem 26rem at 50% -6rem, color-mix(in srgb, var(--accent) 13%, transparent), transparent) no-repeat, var(--page);
}
.layout-card .masthead { max-width: 26.5rem; margin-bottom: 1.5rem; }
.layout-card main { width: 100%; max-width: 26.5rem; }
.layout-card main.card { padding: 2.25rem; box-shadow: var(--shadow); }

.layout-wide { --gutter: max(1rem, (100% - var(--page-width, 72rem)) / 2); }
.layout-wide .masthead {
  display: flex; flex-wrap: wrap; align-items: center; gap: 0.5rem 2rem; padding: 0.75rem var(--gutter);
  border-bottom: 1px solid var(--border); background: var(--surface);
}
.layout-wide main { flex: 1; padding: 2rem var(--gutter); }

@media (max-width: 30rem) {
  .layout-card { padding: 1.5rem 0.75rem 0; }
  .layout-card main.card { padding: 1.75rem 1.25rem; }
  .card { padding: 1.25rem 1rem; }
}
`;
