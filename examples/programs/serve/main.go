// Serve loads a network exported from PyTorch, and serves its values and
// gradients over HTTP:
//
//	go run . -weights testdata/model.onnx
//	curl -d '{"points": [[0.1, 0.2, 0.3]]}' http://127.0.0.1:8080/evaluate
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hcpinn/hcpinn/mlp"
	"github.com/hcpinn/hcpinn/weights"
)

const maxBodyBytes = 1 << 20

type request struct {
	Points [][]*float64 `json:"points"` // pointers, or null would decode as 0
}

// A response has a value and a gradient for each point, or for each output of each point in turn.
type response struct {
	Values    []float64   `json:"values"`
	Gradients [][]float64 `json:"gradients"`
}

func main() {
	address := flag.String("listen", "127.0.0.1:8080", "address to listen on")
	path := flag.String("weights", "testdata/model.onnx", "an ONNX or safetensors file, or a list of layers in a .json file")
	flag.Parse()
	net, err := load(*path)
	if err != nil {
		log.Fatal(err)
	}
	server := http.Server{Addr: *address, Handler: newHandler(net), ReadTimeout: time.Minute, WriteTimeout: time.Minute}
	log.Printf("serving a network of %d inputs and %d outputs on %s", net.Inputs(), net.Outputs(), *address)
	log.Fatal(server.ListenAndServe())
}

func load(path string) (*mlp.Network[float64], error) {
	oneThread := mlp.WithThreads(1) // requests already run in parallel
	if filepath.Ext(path) != ".json" {
		return weights.Load[float64](path, oneThread)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var layers []mlp.Layer[float64]
	if err := json.Unmarshal(data, &layers); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return mlp.FromLayers(layers, oneThread)
}

// newHandler shares net among all requests, which is safe while its parameters stay fixed.
func newHandler(net *mlp.Network[float64]) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /evaluate", func(w http.ResponseWriter, r *http.Request) {
		x, err := readPoints(http.MaxBytesReader(w, r.Body, maxBodyBytes), net.Inputs())
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		values, gradients := mlp.NewMatrix[float64](x.Rows, net.Outputs()), mlp.NewMatrix[float64](x.Rows, net.Outputs()*x.Cols)
		if err := net.ValueAndGradient(values, gradients, x); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		body, err := json.Marshal(response{values.Data, slices.Collect(slices.Chunk(gradients.Data, x.Cols))})
		if err != nil { // JSON has no NaN or infinity
			http.Error(w, "the network overflows at these points", http.StatusBadRequest)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		w.Write(body)
	})
	return mux
}

func readPoints(body io.Reader, inputs int) (x mlp.Matrix[float64], err error) {
	data, err := io.ReadAll(body)
	if err != nil {
		return x, err
	}
	var req request
	if err := json.Unmarshal(data, &req); err != nil {
		return x, fmt.Errorf(`want JSON of the form {"points": [[x1, x2, ...], ...]}: %w`, err)
	}
	if len(req.Points) == 0 {
		return x, errors.New(`"points" is missing or empty`)
	}
	var coordinates []float64
	for p, point := range req.Points {
		if len(point) != inputs {
			return x, fmt.Errorf("points[%d] has %d coordinates, want %d", p, len(point), inputs)
		}
		for i, coordinate := range point {
			if coordinate == nil {
				return x, fmt.Errorf("points[%d][%d] is null, want a number", p, i)
			}
			coordinates = append(coordinates, *coordinate)
		}
	}
	return mlp.Rows(coordinates, inputs), nil
}
