import type { ComponentChildren, ComponentProps, VNode } from 'preact';
import type { FormTarget } from '../page.js';

interface Parent {
  children?: ComponentChildren;
}

export function Form({
  target,
  children,
  ...rest
}: { target: FormTarget } & Omit<ComponentProps<'form'>, 'target'>): VNode {
  return (
    <form method="post" action={target.action} class="stack" {...rest}>
      {Object.entries(target.fields).map(([name, value]) => (
        <input type="hidden" name={name} value={value} />
      ))}
      {children}
    </form>
  );
}

interface Labelled {
  name: string;
  label: ComponentChildren;
  /** The name unless given; give one where a page has the name twice. */
  id?: string;
  hint?: ComponentChildren;
  error?: string;
  /** At the end of the label's line, such as a link. It comes after the control in the tab order. */
  aside?: ComponentChildren;
}

interface Wiring {
  id: string;
  name: string;
  'aria-describedby'?: string;
  'aria-invalid'?: true;
}

function labelled<Props extends Labelled>(
  { name, label, id = name, hint, error, aside, ...rest }: Props,
  control: (attributes: Wiring & Omit<Props, keyof Labelled>) => VNode,
): VNode {
  const notes = [hint && `${id}-hint`, error && `${id}-error`].filter(Boolean).join(' ');
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {control({
        id,
        name,
        'aria-describedby': notes || undefined,
        'aria-invalid': error ? true : undefined,
        ...rest,
      })}
      {aside && <span class="field-aside">{aside}</span>}
      {hint && (
        <p class="hint" id={`${id}-hint`}>
          {hint}
        </p>
      )}
      {error && (
        <p class="field-error" id={`${id}-error`}>
          {error}
        </p>
      )}
    </div>
  );
}

/** A labelled input. Other props go to the `input`. */
export function Field(props: Labelled & ComponentProps<'input'>): VNode {
  return labelled(props, (attributes) => <input {...(attributes as ComponentProps<'input'>)} />);
}

export function TextArea(props: Labelled & ComponentProps<'textarea'>): VNode {
  return labelled(props, (attributes) => <textarea {...attributes} />);
}

/** Its children are `option`s. */
export function Select(props: Labelled & ComponentProps<'select'>): VNode {
  return labelled(props, (attributes) => <select {...(attributes as ComponentProps<'select'>)} />);
}

interface ChoiceProps {
  type?: 'checkbox' | 'radio';
  name?: string;
  value?: string;
  label: ComponentChildren;
  hint?: ComponentChildren;
  checked?: boolean;
  disabled?: boolean;
  required?: boolean;
}

/** A checkbox, or a radio button. */
export function Choice({ type = 'checkbox', label, hint, ...input }: ChoiceProps): VNode {
  return (
    <label class="choice">
      <input type={type} {...input} />
      <span>
        <span class="choice-label">{label}</span> {hint && <span class="hint">{hint}</span>}
      </span>
    </label>
  );
}

/** Choices in one box. */
export function ChoiceGroup({
  legend,
  hideLegend,
  children,
}: { legend: string; hideLegend?: boolean } & Parent): VNode {
  return (
    <fieldset>
      <legend class={hideLegend ? 'visually-hidden' : undefined}>{legend}</legend>
      <div class="list">{children}</div>
    </fieldset>
  );
}

interface Look {
  variant?: 'primary' | 'secondary' | 'danger' | 'quiet';
  small?: boolean;
}

const classOf = ({ variant = 'primary', small }: Look): string =>
  `button button-${variant}${small ? ' button-small' : ''}`;

/** Submits its form. Enter in a field presses the form's first button. */
export function Button({ variant, small, ...rest }: Look & ComponentProps<'button'>): VNode {
  return <button type="submit" class={classOf({ variant, small })} {...rest} />;
}

export function LinkButton({
  variant,
  small,
  ...rest
}: Look & Parent & { href: string; id?: string }): VNode {
  return <a class={classOf({ variant, small })} {...rest} />;
}

/** Buttons in a row, the main one first. */
export function Actions({ children }: Parent): VNode {
  return <div class="actions">{children}</div>;
}

/** The buttons `decision=allow` and `decision=deny`. */
export function Decision({ allow, deny }: { allow: string; deny: string }): VNode {
  return (
    <Actions>
      <Button name="decision" value="allow">
        {allow}
      </Button>
      <Button name="decision" value="deny" variant="secondary" formnovalidate>
        {deny}
      </Button>
    </Actions>
  );
}
