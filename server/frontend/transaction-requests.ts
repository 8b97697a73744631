// Requests from applications' transactions, put through the same checks as their gRPC calls.
import type { Codec, Init } from '../../proto/codec.ts';
import { SignalWithStartWorkflowExecutionRequest, StartWorkflowExecutionRequest } from '../../proto/generated/api.ts';
import type { Metrics } from '../common/metrics.ts';
import { checkPayloads, optionalId, optionalRunId, requiredId } from '../common/validation.ts';
import { signalWorkflow } from '../history/run/signals.ts';
import { signalWithStart, startWorkflow } from '../history/run/start.ts';
import type { Workflow } from '../history/run/workflow.ts';
import type { RequestNews, RequestStore } from '../store/request-store.ts';
import type { ApplyRequest, WholeRequest } from '../transactions/decisions.ts';
import { Relay } from '../transactions/relay.ts';
import { readRequestFields } from '../transactions/request-body.ts';
import type { Services } from './services.ts';
import { readSignalWithStart, readStart, type StartContext } from './start-requests.ts';

type RelayServices = StartContext &
  Pick<Services, 'admission' | 'cluster' | 'history' | 'namespaces' | 'realClock' | 'logger'> & {
    readonly metrics: Metrics;
  };

export function createRelay(store: RequestStore, news: RequestNews, services: RelayServices): Relay {
  const { admission, cluster, history, namespaces, realClock, logger, metrics } = services;
  return new Relay({
    store,
    news,
    namespaces,
    logger,
    metrics,
    clock: realClock,
    engine: history.engine,
    ownership: cluster.ownership,
    admit: (start) => admission.start(start),
    apply: (workflow, request) => applyRequest(services, workflow, request),
  });
}

function applyRequest(context: StartContext, workflow: Workflow, pending: WholeRequest): ReturnType<ApplyRequest> {
  const { limits, namespace } = workflow.context;
  const fields = readRequestFields(pending);
  requiredId('workflow_id', pending.workflowId, limits);
  if (pending.kind === 'Start') {
    return startWorkflow(workflow, readStart(context, namespace, asReceived(StartWorkflowExecutionRequest, fields)));
  }
  const request = asReceived(SignalWithStartWorkflowExecutionRequest, fields);
  const { requestId, header, signalInput: input } = request;
  const signalName = requiredId('signal_name', request.signalName, limits);
  const identity = optionalId('identity', request.identity, limits);
  checkPayloads('signal_input', input, limits);
  const signal = { requestId, attributes: { signalName, input, identity, header } };
  if (pending.kind === 'Signal') {
    return { runId: signalWorkflow(workflow, optionalRunId('run_id', fields.runId), signal), started: false };
  }
  return signalWithStart(workflow, readSignalWithStart(context, namespace, request), signal);
}

/** Through the wire format, which fills in the defaults as it does for any client. */
function asReceived<Request>(codec: Codec<Request>, fields: NoInfer<Init<Request>>): Request {
  return codec.decode(codec.encode(fields));
}
