import { RESOURCE_ROUTES } from './resource-routes.js';
import type { Route } from './route.js';
import { SERVER_ROUTES } from './server-routes.js';
import { ACCESS_ROUTES } from './access-routes.js';
import { USER_ROUTES } from './user-routes.js';

export const ROUTES: Route[] = [...RESOURCE_ROUTES, ...USER_ROUTES, ...ACCESS_ROUTES, ...SERVER_ROUTES];
