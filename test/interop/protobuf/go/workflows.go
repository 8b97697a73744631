package main

import (
	"fmt"
	"strings"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	relayv1 "perdure/protobuf/generated/relay/v1"
)

type workflows struct{}

func (workflows) Carry(ctx workflow.Context, input *relayv1.CarryWorkflowInput) (relayv1.CarryWorkflow, error) {
	return &carry{recaller: recaller{ctx}, input: input, lines: []string{"trip: " + input.Req.GetTitle()}}, nil
}

func (workflows) Register(ctx workflow.Context, _ *relayv1.RegisterWorkflowInput) (relayv1.RegisterWorkflow, error) {
	return register{recaller: recaller{ctx}}, nil
}

func (workflows) Idle(workflow.Context, *relayv1.IdleWorkflowInput) (relayv1.IdleWorkflow, error) {
	return nothing{}, nil
}

func (workflows) Forward(_ workflow.Context, input *relayv1.ForwardWorkflowInput) (relayv1.ForwardWorkflow, error) {
	return forward{input.Req}, nil
}

func (workflows) Deliver(ctx workflow.Context, input *relayv1.DeliverWorkflowInput) (relayv1.DeliverWorkflow, error) {
	return deliver{recaller{ctx}, input.Req}, nil
}

type carry struct {
	recaller
	input *relayv1.CarryWorkflowInput
	lines []string
}

func (c *carry) Execute(ctx workflow.Context) (*relayv1.Log, error) {
	finished := false
	selector := workflow.NewSelector(ctx)
	c.input.Annotate.Select(selector, func(note *relayv1.Note) { c.lines = append(c.lines, "note: "+note.GetText()) })
	c.input.Finish.Select(selector, func() { finished = true })
	for !finished {
		selector.Select(ctx)
	}
	return c.Read()
}

func (c *carry) Read() (*relayv1.Log, error) {
	return &relayv1.Log{Lines: c.lines}, nil
}

func (c *carry) Count(note *relayv1.Note) (*relayv1.Tally, error) {
	tally := &relayv1.Tally{}
	for _, line := range c.lines {
		if strings.Contains(line, note.GetText()) {
			tally.Lines++
		}
	}
	return tally, nil
}

func (c *carry) ValidateStamp(_ workflow.Context, postage *relayv1.Postage) error {
	if postage.GetFee() < 0 {
		return temporal.NewApplicationError("the fee is negative", "Refused")
	}
	return nil
}

func (c *carry) Stamp(_ workflow.Context, postage *relayv1.Postage) (*relayv1.Tally, error) {
	c.lines = append(c.lines, fmt.Sprintf("stamp: %s %d", postage.GetOffice(), postage.GetSerial()))
	return &relayv1.Tally{Lines: int32(len(c.lines))}, nil
}

func (c *carry) Erase(workflow.Context) error {
	c.lines = c.lines[:len(c.lines)-1]
	return nil
}

type nothing struct{}

func (nothing) Execute(workflow.Context) error { return nil }

type register struct {
	nothing
	recaller
}

type forward struct{ parcel *relayv1.Parcel }

func (f forward) Execute(ctx workflow.Context) (*relayv1.Parcel, error) {
	if err := relayv1.Ping(ctx); err != nil {
		return nil, err
	}
	inspected, err := relayv1.Inspect(ctx, f.parcel)
	if err != nil {
		return nil, err
	}
	return relayv1.DeliverChild(ctx, inspected)
}

type deliver struct {
	recaller
	parcel *relayv1.Parcel
}

func (d deliver) Execute(workflow.Context) (*relayv1.Parcel, error) {
	d.parcel.Delivered = true
	return d.parcel, nil
}
