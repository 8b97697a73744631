// `npm start`: `perdure dev` from the checkout. It runs in this process, so that signals from npm reach the server.
import { prepareCheckout } from './checkout.js';

prepareCheckout();
process.argv.splice(2, 0, 'dev');
await import('../dist/server/cli/main.js');
