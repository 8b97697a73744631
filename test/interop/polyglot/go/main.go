// A worker, on the official Go SDK, for the order workflow. Arguments: the server's address and a task queue prefix.
package main

import (
	"log"
	"log/slog"
	"os"

	"go.temporal.io/sdk/client"
	sdklog "go.temporal.io/sdk/log"
	"go.temporal.io/sdk/worker"
)

func main() {
	address, queuePrefix := os.Args[1], os.Args[2]
	warnings := slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})
	connection, err := client.Dial(client.Options{
		HostPort: address,
		Logger:   sdklog.NewStructuredLogger(slog.New(warnings)),
	})
	if err != nil {
		log.Fatalf("The Go worker cannot connect to %s: %v", address, err)
	}
	defer connection.Close()

	orders := worker.New(connection, queuePrefix+"-go", worker.Options{})
	orders.RegisterWorkflow(Order)
	if err := orders.Run(worker.InterruptCh()); err != nil {
		log.Fatalf("The Go worker stopped: %v", err)
	}
}
