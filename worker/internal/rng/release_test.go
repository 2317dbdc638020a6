package rng

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// Other tests show that the numbers are right. This one shows that their bits are the same on any
// architecture, and fails when a change to a kernel would alter users' results for a given seed.
func TestTheBitsOfASimulationDoNotChange(t *testing.T) {
	const want = "18301ab500e388cb48e68f6f"
	key, hash, x, y := Key{1, 2, 3, 4}, sha256.New(), make([]float64, 1001), make([]float64, 1001)
	for _, step := range []func(){
		func() { copy(x, key.normals(9)[100:]); copy(y, x) },
		func() { vec.NormCDF(y, x) },
		func() { vec.NormInv(y, y) },
		func() { vec.Exp(y, x) },
		func() { vec.Black(y, vec.Put, y, x, 1, 0.7) },
		func() { vec.BachelierEach(y, vec.Call, x, 1, y) },
		func() { key.Uniforms(y) },
		func() { vec.Log(y, y) },
		func() { key.ChiSquares(y, 5) },
		func() { key.Gammas(y, 0.3) },
	} {
		step()
		if err := binary.Write(hash, binary.LittleEndian, y); err != nil {
			t.Fatal(err)
		}
	}
	if got := fmt.Sprintf("%.12x", hash.Sum(nil)); got != want {
		t.Errorf("the hash is %s, want %s", got, want)
	}
}
