import type { WorkflowHandlers } from './services.ts';

export const CLUSTER_NAME = 'active';

/** Tools compare this with versions of Temporal, so it is the one whose protocol we speak, not our own. */
const PROTOCOL_VERSION = '1.32.0';

export const systemHandlers = {
  async GetSystemInfo() {
    return {
      serverVersion: PROTOCOL_VERSION,
      capabilities: {
        signalAndQueryHeader: true,
        internalErrorDifferentiation: true,
        activityFailureIncludeHeartbeat: true,
        encodedFailureAttributes: true,
        upsertMemo: true,
        supportsSchedules: true,
        countGroupByExecutionStatus: true,
        eagerWorkflowStart: true,
        sdkMetadata: true,
      },
    };
  },

  async GetClusterInfo({ clusterId }) {
    return {
      serverVersion: PROTOCOL_VERSION,
      clusterId,
      clusterName: CLUSTER_NAME,
      persistenceStore: 'postgres',
      visibilityStore: 'postgres',
    };
  },
} satisfies WorkflowHandlers;
