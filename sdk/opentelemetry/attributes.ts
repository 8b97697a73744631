// The names that Temporal's SDKs for Go and Python use, so that one search finds the spans of every language.
export const WORKFLOW_ID = 'temporalWorkflowID';
export const RUN_ID = 'temporalRunID';
export const ACTIVITY_ID = 'temporalActivityID';
export const UPDATE_ID = 'temporalUpdateID';
export const ATTEMPT = 'perdure.attempt';
