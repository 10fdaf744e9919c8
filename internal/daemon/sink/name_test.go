package sink

import (
	"runtime"
	"strings"
	"testing"
)

func TestASecondFileKeepsItsEnding(t *testing.T) {
	for name, want := range map[string]string{
		"a.txt": "a.1.txt", "a.tar.gz": "a.1.tar.gz", "A.TAR.XZ": "A.1.TAR.XZ", "rows.csv.zst.gpg": "rows.1.csv.zst.gpg",
		"app-1.2.tar.bz2": "app-1.2.1.tar.bz2", "app-1.2.gz": "app-1.2.1.gz", "final.draft.pdf": "final.draft.1.pdf",
		"a.tar.zstd": "a.1.tar.zstd", "a.tar.gz.md5": "a.1.tar.gz.md5", "db.sql.7z": "db.1.sql.7z",
		"a": "a.1", ".profile": ".profile.1", ".profile.gz": ".profile.1.gz", "a.gz": "a.1.gz",
		strings.Repeat("n", 248) + ".tar.gz": strings.Repeat("n", 246) + ".1.tar.gz",
	} {
		if first, second := fileName(name, "id", 0), fileName(name, "id", 1); first != name || second != want {
			t.Errorf("%q is saved as %q and then %q, want %q", name, first, second, want)
		}
	}
}

func TestANameStaysAsItIsOrTheSenderIsTold(t *testing.T) {
	for name, told := range map[string]string{
		"résumé 数据.txt": "", "a\uFFFD.txt": "", " spaces ": "", "-rf": "",
		"a/b": `as "b"`, "a\nb": `as "a_b"`, "a\u009bb": `as "a_b"`, ".rlncd-x": `as "_.rlncd-x"`,
		"": "its ID", "..": "its ID", "a/": "its ID",
	} {
		change, saved := NameChange(name), fileName(name, "id", 0)
		if !strings.Contains(change, told) || (change == "") != (told == "") || (saved == name) != (told == "") {
			t.Errorf("%q is saved as %q, and the sender is told %q", name, saved, change)
		}
	}
	const latin1 = "caf\xe9.txt"
	if saved := fileName(latin1, "id", 0); NameChange(latin1) == "" || saved != latin1 && runtime.GOOS != "windows" {
		t.Errorf("%q is saved as %q, and the sender is told %q", latin1, saved, NameChange(latin1))
	}
}
