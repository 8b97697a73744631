// Makes the checkout ready to run, test or pack. It does nothing when everything is up to date.
import { prepareCheckout } from './checkout.js';

// npm also runs this after `npm ci --omit=dev`, whose user wants no build tools.
const isProductionInstall =
  process.env.npm_lifecycle_event === 'prepare' && process.env.npm_config_omit?.includes('dev');

if (!isProductionInstall) prepareCheckout();
