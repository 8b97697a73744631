// The Go half of the test: "client <address> <namespace>" or "worker <address> <namespace>/<queue>...".
package main

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/worker"

	relayv1 "perdure/protobuf/generated/relay/v1"
)

func main() {
	role, address, places := os.Args[1], os.Args[2], os.Args[3:]
	if role == "client" {
		connection := connect(address, places[0])
		defer connection.Close()
		fmt.Println(string(must(json.Marshal(drive(connection)))))
		return
	}
	for _, place := range places {
		namespace, queue, _ := strings.Cut(place, "/")
		each := worker.New(connect(address, namespace), queue, worker.Options{})
		relayv1.RegisterRelayWorkflows(each, workflows{})
		relayv1.RegisterRelayActivities(each, activities{})
		check(each.Start())
	}
	<-worker.InterruptCh()
}

func connect(address, namespace string) client.Client {
	logger := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	options := client.Options{HostPort: address, Namespace: namespace, Logger: log.NewStructuredLogger(logger)}
	return must(client.Dial(options))
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[Value any](value Value, err error) Value {
	check(err)
	return value
}
