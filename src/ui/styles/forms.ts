export const FORMS_CSS = `
fieldset { min-width: 0; padding: 0; border: 0; }
legend { margin-bottom: 0.5rem; padding: 0; }
legend, .field > label { font-size: 0.875rem; font-weight: 600; }
.hint { display: block; color: var(--text-muted); font-size: 0.8125rem; font-weight: 400; }

.field { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0.375rem 0; align-items: baseline; }
.field > * { grid-column: 1 / -1; }
.field > label { grid-area: 1 / 1; }
.field > .field-aside { grid-area: 1 / 2; margin-inline-start: 0.75rem; font-size: 0.8125rem; }
.field-error { color: var(--error); font-size: 0.8125rem; font-weight: 600; }
.field :is(input, select, textarea) {
  width: 100%; min-height: 2.75rem; padding: 0.5rem 0.75rem; border: 1px solid var(--border-strong);
  border-radius: var(--radius); background: var(--surface); color: inherit; font: inherit;
  font-size: 1rem; /* iOS zooms in on anything smaller */
}
.field :is(input, select, textarea):focus-visible { outline-offset: -1px; }
.field :is(:disabled, [readonly]) { background: var(--surface-muted); color: var(--text-muted); }
.field [aria-invalid="true"] { border-color: var(--error); }
::placeholder { color: var(--text-muted); }

.choice { display: flex; gap: 0.625rem; cursor: pointer; }
.choice input { flex: none; width: 1.125rem; height: 1.125rem; margin: 0.125rem 0 0; accent-color: var(--accent-text); cursor: inherit; }
.choice:has(:disabled) { cursor: default; }
.list > .choice { gap: 0.75rem; }
.list .choice-label { font-weight: 500; }

.button {
  display: inline-flex; align-items: center; justify-content: center; gap: 0.625rem; min-height: 2.75rem;
  padding: 0.5rem 1.125rem; border: 1px solid transparent; border-radius: var(--radius); background: none;
  color: var(--text); font: inherit; font-weight: 600; line-height: 1.25; text-align: center; text-decoration: none;
  cursor: pointer;
}
.button:disabled { opacity: 0.55; cursor: not-allowed; }
.button-primary { background: var(--accent); color: var(--on-accent); box-shadow: inset 0 0 0 1px #0000000f, 0 1px 2px #0000001f; }
.button-primary:hover { background: var(--accent-hover); }
.button-secondary, .button-danger { border-color: color-mix(in srgb, var(--border-strong) 55%, var(--surface)); background: var(--surface); }
.button-secondary:hover, .button-quiet:hover { background: var(--surface-muted); }
.button-danger { color: var(--error); }
.button-danger:hover { background: var(--error-surface); }
.button-quiet { color: var(--text-muted); font-weight: 500; }
.stack-tight > .button-quiet:last-child { margin-bottom: -0.625rem; }
.stack-tight > .button-quiet:first-child { margin-top: -0.625rem; }
.button-small { min-height: 2.125rem; padding: 0.25rem 0.75rem; font-size: 0.875rem; }
.actions { display: flex; flex-wrap: wrap; gap: 0.625rem; }
.layout-card .actions > * { flex: 1 1 auto; min-width: 40%; }
.layout-wide .field { max-width: 36rem; }
.layout-wide .stack > .button { align-self: flex-start; }
`;
