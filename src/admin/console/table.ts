import { AUDIT_PAGES } from './audit.js';
import { keysPage } from './keys.js';
import { newClientPage } from './new-client.js';
import { NEW_PAGES } from './new-resource.js';
import { overviewPage } from './overview.js';
import type { ConsolePage } from './page.js';
import { previewPage } from './preview.js';
import { refusalsPage } from './refusals.js';
import { LIST_PAGES } from './resource-list.js';
import { RESOURCE_PAGES } from './resource.js';
import { ACCESS_PAGES } from './user-access.js';
import { profilePage, waysInPage } from './user-profile.js';
import { newUserPage, usersPage } from './users.js';

/** What is new is made under `/new/`, where no name can collide with it. */
export const PAGES: ConsolePage[] = [
  overviewPage,
  ...[usersPage, newUserPage, profilePage, waysInPage, ...ACCESS_PAGES],
  ...[...LIST_PAGES, ...RESOURCE_PAGES, ...NEW_PAGES, newClientPage],
  ...[keysPage, refusalsPage, ...AUDIT_PAGES, previewPage],
];
