package main

import (
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"
	"google.golang.org/protobuf/types/known/timestamppb"

	relayv1 "perdure/protobuf/generated/relay/v1"
)

type recaller struct{ ctx workflow.Context }

// Stricter than the server: the SDK panics on a single value that was sent as a list of one.
func (r recaller) Recall() (*relayv1.Attributes, error) {
	all := workflow.GetTypedSearchAttributes(r.ctx)
	found := &relayv1.Attributes{}
	found.Title, _ = all.GetKeyword(temporal.NewSearchAttributeKeyKeyword("RelayTitle"))
	found.Text, _ = all.GetString(temporal.NewSearchAttributeKeyString("RelayText"))
	found.Serial, _ = all.GetInt64(temporal.NewSearchAttributeKeyInt64("RelaySerial"))
	found.Weight, _ = all.GetFloat64(temporal.NewSearchAttributeKeyFloat64("RelayWeight"))
	found.Fragile, _ = all.GetBool(temporal.NewSearchAttributeKeyBool("RelayFragile"))
	found.Stops, _ = all.GetKeywordList(temporal.NewSearchAttributeKeyKeywordList("RelayStops"))
	if due, isSet := all.GetTime(temporal.NewSearchAttributeKeyTime("RelayDue")); isSet {
		found.Due = timestamppb.New(due)
	}
	return found, nil
}
