import type * as grpc from '@grpc/grpc-js';
import type { HealthImplementation } from 'grpc-health-check';
import { type Route, routesOf } from './library-services.ts';

type Watch = (call: { request: { service: string } }) => void;

const UNKNOWN_SERVICE = 'unknown';

/** The library keeps for good each name that was ever watched, and anyone may watch. So unknown names share one. */
export function healthRoutes(health: HealthImplementation, serviceNames: readonly string[]): Map<string, Route> {
  return routesOf({
    addToServer: (server) =>
      health.addToServer({
        addService(service: grpc.ServiceDefinition, handlers: grpc.UntypedServiceImplementation): void {
          const watch: Watch = (call) => {
            const { service: name } = call.request;
            if (name !== '' && !serviceNames.includes(name)) call.request = { service: UNKNOWN_SERVICE };
            (handlers.watch as Watch)(call);
          };
          server.addService(service, { ...handlers, watch });
        },
      }),
  });
}
