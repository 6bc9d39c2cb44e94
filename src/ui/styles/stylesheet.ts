import { fingerprint } from '../branding.js';
import { BASE_CSS } from './base.js';
import { CONTENT_CSS } from './content.js';
import { FORMS_CSS } from './forms.js';

export const STYLESHEET = BASE_CSS + FORMS_CSS + CONTENT_CSS;
export const STYLESHEET_NAME = `styles/${fingerprint(STYLESHEET)}.css`;
