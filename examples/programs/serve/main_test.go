package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/mlp"
)

func TestManyClientsGetPyTorchsNumbers(t *testing.T) {
	data, err := os.ReadFile("testdata/expected.json")
	if err != nil {
		t.Fatal(err)
	}
	var want struct {
		Points, Gradients [][]float64
		Values            []float64
	}
	if err := json.Unmarshal(data, &want); err != nil {
		t.Fatal(err)
	}
	near := func(a, b []float64) bool { return floats.EqualApprox(a, b, 1e-13) }

	server := newServer(t, mustLoad(t, "testdata/model.onnx"))
	var clients sync.WaitGroup
	for client := range 32 {
		clients.Go(func() {
			for round := range 10 {
				// Batches differ, so that results mixed between requests would show.
				first := (client + round) % len(want.Points)
				points, _ := json.Marshal(want.Points[first:])
				status, body, err := post(server, fmt.Sprintf(`{"points": %s}`, points))
				var got response
				if err != nil || status != http.StatusOK || json.Unmarshal(body, &got) != nil {
					t.Errorf("got %d %q, %v; want 200 and JSON", status, body, err)
					return
				}
				if !near(got.Values, want.Values[first:]) || !slices.EqualFunc(got.Gradients, want.Gradients[first:], near) {
					t.Errorf("got %v, want %v and %v", got, want.Values[first:], want.Gradients[first:])
					return
				}
			}
		})
	}
	clients.Wait()
}

func TestBadRequests(t *testing.T) {
	server := newServer(t, mustLoad(t, "testdata/model.onnx"))
	for _, test := range []struct{ name, body, want string }{
		{"empty body", ``, "want JSON"},
		{"trailing text", `{"points": [[1, 2, 3]]} x`, "want JSON"},
		{"string", `{"points": [[1, "2", 3]]}`, "want JSON"},
		{"out of range", `{"points": [[1, 2, 1e999]]}`, "1e999"},
		{"wrong key", `{"point": [[1, 2, 3]]}`, `"points" is missing`},
		{"ragged", `{"points": [[1, 2], [3, 4, 5, 6]]}`, "points[0] has 2 coordinates, want 3"},
		{"null", `{"points": [[1, null, 3]]}`, "points[0][1] is null"},
		{"too large", strings.Repeat(" ", maxBodyBytes+1), "too large"},
	} {
		t.Run(test.name, func(t *testing.T) {
			status, body, err := post(server, test.body)
			if err != nil || status != http.StatusBadRequest || !strings.Contains(string(body), test.want) {
				t.Errorf("got %d %q, %v; want 400 with %q", status, body, err, test.want)
			}
		})
	}
}

func TestJSONLayersLoadAsONNXDoes(t *testing.T) {
	if !slices.Equal(mustLoad(t, "testdata/weights.json").Params(), mustLoad(t, "testdata/model.onnx").Params()) {
		t.Error("the parameters differ")
	}
}

func TestSeveralOutputs(t *testing.T) {
	net, err := mlp.FromLayers([]mlp.Layer[float64]{{Weight: [][]float64{{1, 2}}}, {Weight: [][]float64{{1}, {3}}, Bias: []float64{5, 7}}})
	if err != nil {
		t.Fatal(err)
	}
	const want = `{"values":[5,7,5,7],"gradients":[[1,2],[3,6],[1,2],[3,6]]}`
	if _, body, err := post(newServer(t, net), `{"points": [[0, 0], [2, -1]]}`); err != nil || string(body) != want {
		t.Errorf("got %s, %v; want %s", body, err, want)
	}
}

func mustLoad(t *testing.T, path string) *mlp.Network[float64] {
	t.Helper()
	net, err := load(path)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func newServer(t *testing.T, net *mlp.Network[float64]) *httptest.Server {
	server := httptest.NewServer(newHandler(net))
	t.Cleanup(server.Close)
	return server
}

func post(server *httptest.Server, content string) (status int, body []byte, err error) {
	reply, err := server.Client().Post(server.URL+"/evaluate", "application/json", strings.NewReader(content))
	if err != nil {
		return 0, nil, err
	}
	defer reply.Body.Close()
	body, err = io.ReadAll(reply.Body)
	return reply.StatusCode, body, err
}
