package count

import "math/big"

// wordDigits digits fit a uint64 in any base up to 256.
const wordDigits = 8

// PutDigits fills digits with 0 ≤ x < q^len(digits) in base q, most significant first.
func PutDigits(digits []byte, x *big.Int, q int) {
	switch {
	case q == 256:
		x.FillBytes(digits)
	case x.IsUint64():
		v := x.Uint64()
		for i := len(digits) - 1; i >= 0; i-- {
			digits[i], v = byte(v%uint64(q)), v/uint64(q)
		}
	default:
		half := len(digits) / 2
		high, low := new(big.Int).QuoRem(x, Pow(q, len(digits)-half), new(big.Int))
		PutDigits(digits[:half], high, q)
		PutDigits(digits[half:], low, q)
	}
}

// FromDigits is the inverse of PutDigits.
func FromDigits(digits []byte, q int) *big.Int {
	switch {
	case q == 256:
		return new(big.Int).SetBytes(digits)
	case len(digits) <= wordDigits:
		var v uint64
		for _, digit := range digits {
			v = v*uint64(q) + uint64(digit)
		}
		return new(big.Int).SetUint64(v)
	}
	half := len(digits) / 2
	x := FromDigits(digits[:half], q)
	return x.Add(x.Mul(x, Pow(q, len(digits)-half)), FromDigits(digits[half:], q))
}

// NextDigits adds one to a number in base q. It returns false on wrapping to zero.
func NextDigits(digits []byte, q int) bool {
	for i := len(digits) - 1; i >= 0; i-- {
		if int(digits[i]) < q-1 {
			digits[i]++
			return true
		}
		digits[i] = 0
	}
	return false
}
