package hcpinn_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var disassembler = flag.String("llvm-mc", "", "the llvm-mc to check the NEON encodings with; looked for on PATH if empty")

// TestNEONEncodings holds each hand-encoded word to the mnemonic beside it.
func TestNEONEncodings(t *testing.T) {
	if *disassembler == "" {
		var err error
		if *disassembler, err = exec.LookPath("llvm-mc"); err != nil {
			t.Skip("llvm-mc is not installed")
		}
	}
	encoded := regexp.MustCompile(`WORD +\$0x([0-9a-f]{8}) // (.*)`)
	for _, name := range []string{"kernels_arm64.s", "kernels_float32_arm64.s"} {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		words := encoded.FindAllStringSubmatch(string(text), -1)
		if len(words) == 0 || len(words) != strings.Count(string(text), "WORD") {
			t.Fatalf("%s: %d words have a mnemonic, of %d", name, len(words), strings.Count(string(text), "WORD"))
		}
		var input strings.Builder
		for _, word := range words {
			w, _ := strconv.ParseUint(word[1], 16, 32)
			fmt.Fprintln(&input, w&0xff, w>>8&0xff, w>>16&0xff, w>>24)
		}
		cmd := exec.Command(*disassembler, "--disassemble", "-triple=aarch64")
		cmd.Stdin = strings.NewReader(input.String())
		listing, err := cmd.Output()
		lines := strings.Split(strings.TrimSpace(strings.Replace(string(listing), ".text", "", 1)), "\n")
		if err != nil || len(lines) != len(words) {
			t.Fatalf("%s: %d instructions from %d words (%v)", name, len(lines), len(words), err)
		}
		for i, line := range lines {
			if got := strings.Join(strings.Fields(line), " "); got != words[i][2] {
				t.Errorf("%s: 0x%s is %q, not %q", name, words[i][1], got, words[i][2])
			}
		}
	}
}
