import pytest

from vptui.core.memory import free_memory

V1 = {
    "limit_in_bytes": 9000,
    "usage_in_bytes": 8000,
    "stat": "active_file 1\ntotal_active_file 500\ntotal_inactive_file 2500\ntotal_shmem 700",
}
V2 = {
    "max": 9000,
    "current": 8000,
    "stat": "file 3600\nshmem 700\nactive_file 500\ninactive_file 2400\nslab_reclaimable 100",
}


@pytest.mark.parametrize(("line", "top", "files"), [("4:memory:", "memory", V1), ("0::", "", V2)])
@pytest.mark.parametrize("limited", ["job", "job/step"])
def test_other_processes_count_and_cached_files_do_not(tmp_path, line, top, files, limited):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"{line}/job/step\n")
    (folder := tmp_path / "sys/fs/cgroup" / top / limited).mkdir(parents=True)
    for name, content in files.items():
        (folder / f"memory.{name}").write_text(f"{content}\n")
    assert free_memory(tmp_path) == 4000
