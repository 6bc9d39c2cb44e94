export const CONTENT_CSS = `
.tone-info { --tone: var(--accent-text); --tone-surface: var(--surface-muted); }
.tone-success { --tone: var(--success); --tone-surface: var(--success-surface); }
.tone-warning { --tone: var(--warning); --tone-surface: var(--warning-surface); }
.tone-error { --tone: var(--error); --tone-surface: var(--error-surface); }

.heading { display: flex; flex-direction: column; gap: 0.375rem; }
.heading p { color: var(--text-muted); white-space: pre-line; text-wrap: pretty; }
.layout-card .heading { align-items: center; margin-bottom: 0.25rem; text-align: center; }
.name { color: var(--text); font-weight: 600; }
.emblem {
  display: grid; place-items: center; width: 3.25rem; height: 3.25rem; margin-bottom: 0.625rem;
  border-radius: 50%; background: var(--tone-surface); color: var(--tone);
}
.emblem .icon { width: 1.625rem; height: 1.625rem; }
.emblem-logo { padding: 0.25rem; border: 1px solid var(--border); border-radius: 0.75rem; background: #fff; object-fit: contain; }

.alert {
  display: flex; gap: 0.625rem; padding: 0.75rem 0.875rem; border-radius: var(--radius);
  border: 1px solid color-mix(in srgb, var(--tone) 25%, transparent); background: var(--tone-surface); font-size: 0.875rem;
}
.alert > .icon { color: var(--tone); }
.badge {
  display: inline-block; padding: 0.0625rem 0.5rem; border-radius: 1rem; background: var(--tone-surface);
  color: var(--tone); font-size: 0.75rem; font-weight: 600; white-space: nowrap;
}
.divider { display: flex; align-items: center; gap: 0.75rem; color: var(--text-muted); font-size: 0.8125rem; }
.divider::before, .divider::after { content: ""; flex: 1; border-top: 1px solid var(--border); }

.list { padding: 0; border: 1px solid var(--border); border-radius: var(--radius); list-style: none; }
.list > * { padding: 0.75rem 0.875rem; }
.list > * + * { border-top: 1px solid var(--border); }
.item { display: flex; flex-wrap: wrap; align-items: center; gap: 0.5rem 0.75rem; }
.item > .icon { color: var(--text-muted); }
.item-text { flex: 1 1 9rem; }
.item-title { font-weight: 600; }
@media (max-width: 24rem) {
  .item:has(> .icon) { padding-inline-start: 2.875rem; }
  .item > .icon { align-self: start; margin-inline-start: -2rem; }
}
.host { display: block; font-size: 1.0625rem; }

.facts { display: grid; gap: 0.625rem; padding: 0.875rem 1rem; border-radius: var(--radius); background: var(--surface-muted); font-size: 0.875rem; }
.facts dt { color: var(--text-muted); font-size: 0.75rem; }
.facts code { user-select: all; }

.table { overflow-x: auto; border: 1px solid var(--border); border-radius: var(--radius); background: var(--surface); }
.table table { width: 100%; border-collapse: collapse; font-size: 0.875rem; overflow-wrap: normal; }
.table :is(th, td) { padding: 0.625rem 0.875rem; text-align: start; }
.table thead { background: var(--surface-muted); color: var(--text-muted); font-size: 0.8125rem; white-space: nowrap; }
.table tbody tr { border-top: 1px solid var(--border); }

.navigation { display: flex; flex: 1 1 auto; flex-wrap: wrap; gap: 0.125rem; }
.navigation a { padding: 0.375rem 0.75rem; border-radius: var(--radius); color: var(--text-muted); font-weight: 500; text-decoration: none; }
.navigation a:is(:hover, [aria-current]) { background: var(--surface-muted); color: var(--text); }
.links { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 1.25rem; padding: 0; font-size: 0.8125rem; list-style: none; }
.links a { display: inline-block; padding: 0.1875rem 0; color: var(--text-muted); }
`;
