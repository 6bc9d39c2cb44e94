export const CONSOLE_CSS = `
.navigation a { display: flex; align-items: center; gap: 0.625rem; font-size: 0.875rem; }
.navigation a .icon { display: none; }
.navigation a[aria-current] { font-weight: 600; }
.navigation a[aria-current] .icon { color: var(--accent-text); }
.whoami { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0.25rem 1rem; font-size: 0.8125rem; }
.whoami a { padding: 0.25rem 0; color: var(--text-muted); text-decoration: none; }
.whoami a:first-child { color: var(--text); font-weight: 600; }
.whoami a:hover { text-decoration: underline; }
.layout-wide .footer:empty { display: none; }
@media (min-width: 60rem) {
  .layout-wide {
    display: grid; grid-template: 1fr auto / 14.5rem minmax(0, 1fr);
    background: linear-gradient(to right, var(--surface) calc(14.5rem - 1px), var(--border) 0 14.5rem, var(--page) 0);
  }
  .layout-wide .skip-link:focus { position: absolute; z-index: 1; background: var(--surface); }
  .layout-wide .masthead {
    position: sticky; top: 0; grid-area: 1 / 1 / 3; flex-flow: column nowrap; align-items: stretch; gap: 1.25rem;
    height: 100vh; padding: 1.25rem 0.75rem 0.75rem; overflow-y: auto; border-bottom: 0; border-right: 1px solid var(--border);
  }
  .layout-wide .brand { padding: 0 0.5rem; }
  .navigation { flex-flow: column nowrap; }
  .navigation a { padding: 0.4375rem 0.75rem; }
  .navigation a .icon { display: block; }
  .navigation a:is(:nth-child(2), :nth-child(9)) { margin-top: 0.875rem; }
  .whoami { padding: 0.625rem 0.75rem 0; border-top: 1px solid var(--border); }
  .layout-wide main {
    padding: 2.25rem max(2.5rem, (100% - 70rem) / 2);
    background: radial-gradient(60rem 18rem at 50% -8rem, color-mix(in srgb, var(--accent) 10%, transparent), transparent) no-repeat;
  }
}

.header { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 0.75rem 1.5rem; }
.header > :first-child { flex: 1 1 16rem; min-width: 0; }
.header .row { gap: 0.25rem 0.625rem; }
.header .badge { box-shadow: inset 0 0 0 1px color-mix(in srgb, var(--tone) 22%, transparent); }
.header p { margin-top: 0.25rem; color: var(--text-muted); }
.crumb { display: inline-block; padding-bottom: 0.25rem; color: var(--text-muted); font-size: 0.8125rem; text-decoration: none; }
.crumb::before { content: "\\2039\\a0" / ""; }
.crumb:hover { text-decoration: underline; }
.tabs { display: flex; flex-wrap: wrap; gap: 0 1.5rem; border-bottom: 1px solid var(--border); }
.tabs a { margin-bottom: -1px; padding: 0.5rem 0; border-bottom: 2px solid transparent; color: var(--text-muted); font-weight: 500; text-decoration: none; }
.tabs a:hover { color: var(--text); }
.tabs a[aria-current] { border-color: var(--accent-text); color: var(--text); font-weight: 600; }
main > h2 { margin: 0.75rem 0 -0.375rem; }
.plain { padding: 0; list-style: none; }
.card { min-width: 0; }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 22rem), 1fr)); gap: 1.25rem; }

.layout-wide .button { min-height: 2.375rem; padding: 0.25rem 1rem; font-size: 0.875rem; }
.layout-wide .button-small { min-height: 2rem; padding: 0.125rem 0.75rem; font-size: 0.8125rem; white-space: nowrap; }
.layout-wide .field { max-width: none; align-content: start; }
.layout-wide .field :is(input, select) { min-height: 2.375rem; padding-block: 0.3125rem; }
@media (pointer: fine) { .layout-wide .field :is(input, select, textarea) { font-size: 0.875rem; } }
.layout-wide .field textarea { font-family: var(--font-mono); resize: vertical; }
.fields { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 20rem), 1fr)); gap: 1.125rem 1.75rem; }
.fields .choice-label { font-size: 0.875rem; font-weight: 600; }
.narrow { max-width: 46rem; }
.narrow .fields { grid-template-columns: minmax(0, 1fr); }
.filters { display: flex; flex-wrap: wrap; align-items: end; gap: 0.75rem; }
.filters .field { flex: 1 1 6.5rem; gap: 0.25rem; }
.filters .field:first-of-type { flex: 3 1 10rem; }
.filters .field:has([type="date"]) { flex: 0 1 9rem; }
.filters .field > label { color: var(--text-muted); font-size: 0.8125rem; font-weight: 500; }
.groups { padding: 0; }
.groups > * { padding: 1.125rem 1.5rem; }
.groups > div:first-of-type ~ * { border-top: 1px solid var(--border); }
.groups summary { font-weight: 650; }
.groups summary::marker { color: var(--text-muted); font-size: 0.75rem; }
.groups details[open] > summary { margin-bottom: 1.125rem; }
.confirm > summary { list-style: none; }
.confirm > summary::-webkit-details-marker { display: none; }
.confirm form { max-width: 36rem; padding: 0.875rem 1rem; border-radius: var(--radius); background: var(--error-surface); gap: 0.75rem; font-size: 0.875rem; text-align: start; }
.confirm form .button { background: var(--surface); }
td .confirm form { min-width: 14rem; }

.table { position: relative; border-radius: 0.75rem; }
.table th { font-weight: 600; }
.table td > a:not(.button) { font-weight: 600; text-decoration: none; }
.table td > a:not(.button):hover { text-decoration: underline; }
.table td { max-width: 26rem; overflow-wrap: break-word; }
.table td.quiet, .table td.quiet code { color: var(--text-muted); font-size: 0.8125rem; }
.table time, .nowrap { white-space: nowrap; }
.tags { display: flex; flex-wrap: wrap; gap: 0.25rem; }
.tags code { padding: 0.0625rem 0.375rem; border-radius: 0.3125rem; background: var(--surface-muted); font-size: 0.75rem; }
.empty { padding: 2rem 1rem; border: 1px dashed var(--border-strong); border-radius: 0.75rem; color: var(--text-muted); text-align: center; }
.pager { display: flex; justify-content: flex-end; gap: 0.625rem; }
.facts dd { white-space: pre-wrap; }
@media (min-width: 40rem) {
  .facts > div { display: grid; grid-template-columns: minmax(8rem, 26%) minmax(0, 1fr); gap: 1rem; align-items: baseline; }
  .facts dt { font-size: 0.8125rem; }
}
pre.whole { user-select: all; }

.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 8.5rem), 1fr)); gap: 1.25rem; }
.tile { display: flex; flex-direction: column; gap: 0.125rem; padding: 1.125rem 1.25rem; color: inherit; text-decoration: none; }
a.tile:hover { border-color: var(--accent-text); box-shadow: var(--shadow); }
.kinds { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 22rem), 1fr)); gap: 1.25rem; }
.kinds .tile { padding: 1.5rem; }
.kinds .emblem { width: 2.75rem; height: 2.75rem; }
.figure { font-size: 1.75rem; font-weight: 650; letter-spacing: -0.02em; line-height: 1.2; }
.chart { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 0.25rem 0.5rem; color: var(--text-muted); font-size: 0.75rem; overflow-wrap: normal; }
.chart svg { width: 100%; height: 9rem; overflow: visible; }
.chart line { stroke: var(--border); }
.chart .bar { fill: var(--tone); }
.chart .slot { fill: transparent; }
.chart g:hover .slot { fill: var(--surface-muted); }
.chart-y { display: flex; flex-direction: column; justify-content: space-between; margin: -0.55rem 0; text-align: end; }
.chart-x { display: flex; grid-column: 2; justify-content: space-between; }
`;
