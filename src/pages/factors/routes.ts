import type { FastifyInstance } from 'fastify';
import type { Services } from '../../services.js';
import { registerFactorManagement } from './manage.js';
import { registerPasskeySignIn } from './passkey-sign-in.js';
import { registerSecondFactorStep } from './step.js';

export function registerFactors(app: FastifyInstance, services: Services): void {
  registerSecondFactorStep(app, services);
  registerPasskeySignIn(app, services);
  registerFactorManagement(app, services);
}
