import type { ComponentChildren } from 'preact';
import type { PageContext } from '../context.js';
import { Heading } from '../kit/content.js';
import { Choice, ChoiceGroup, Decision, Form } from '../kit/forms.js';
import type { FormTarget, Page } from '../page.js';
import { commonTexts } from '../texts/common.js';

interface Step {
  form: FormTarget;
  title: string;
  text?: string;
}

export function noticePage(context: PageContext, step: Step & { text: string }): Page {
  return stepPage(context, step);
}

export function choicePage(
  context: PageContext,
  step: Step & { options: { value: string; label: string }[] },
): Page {
  return stepPage(
    context,
    step,
    <ChoiceGroup legend={step.title} hideLegend>
      {step.options.map(({ value, label }) => (
        <Choice type="radio" name="choice" value={value} label={label} required />
      ))}
    </ChoiceGroup>,
  );
}

function stepPage(context: PageContext, { form, title, text }: Step, controls?: ComponentChildren): Page {
  const t = context.texts(commonTexts);
  return {
    title,
    body: (
      <>
        <Heading title={title}>{text}</Heading>
        <Form target={form}>
          {controls}
          <Decision allow={t('continue')} deny={t('cancel')} />
        </Form>
      </>
    ),
  };
}
