package main

import (
	"fmt"
	"time"

	"go.temporal.io/sdk/workflow"
)

type OrderInput struct {
	QueuePrefix string `json:"queuePrefix"`
	OrderID     string `json:"orderId"`
}

type OrderStatus struct {
	Stage    string `json:"stage"`
	Cents    int    `json:"cents"`
	Receipt  string `json:"receipt,omitempty"`
	Tracking string `json:"tracking,omitempty"`
}

// Order gathers items by update until a signal checks it out, then charges in Python and ships in TypeScript.
func Order(ctx workflow.Context, input OrderInput) (OrderStatus, error) {
	status := OrderStatus{Stage: "open"}
	if err := setHandlers(ctx, &status); err != nil {
		return status, err
	}

	var destination string
	workflow.GetSignalChannel(ctx, "checkOut").Receive(ctx, &destination)

	inPython := workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		TaskQueue:           input.QueuePrefix + "-python",
		StartToCloseTimeout: 30 * time.Second,
	})
	charge := workflow.ExecuteActivity(inPython, "charge", input.OrderID, status.Cents)
	if err := charge.Get(ctx, &status.Receipt); err != nil {
		return status, err
	}

	inTypeScript := workflow.WithChildOptions(ctx, workflow.ChildWorkflowOptions{
		TaskQueue: input.QueuePrefix + "-typescript",
	})
	shipment := workflow.ExecuteChildWorkflow(inTypeScript, "ship", destination)
	if err := shipment.Get(ctx, &status.Tracking); err != nil {
		return status, err
	}

	status.Stage = "shipped"
	return status, nil
}

func setHandlers(ctx workflow.Context, status *OrderStatus) error {
	readStatus := func() (OrderStatus, error) { return *status, nil }
	if err := workflow.SetQueryHandler(ctx, "status", readStatus); err != nil {
		return err
	}

	addItem := func(_ workflow.Context, cents int) (int, error) {
		status.Cents += cents
		return status.Cents, nil
	}
	checkPrice := func(_ workflow.Context, cents int) error {
		if cents <= 0 {
			return fmt.Errorf("a price of %d cents is not positive", cents)
		}
		return nil
	}
	options := workflow.UpdateHandlerOptions{Validator: checkPrice}
	return workflow.SetUpdateHandlerWithOptions(ctx, "addItem", addItem, options)
}
