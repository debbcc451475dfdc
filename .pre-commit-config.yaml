# `.venv/bin/pre-commit install` runs these before each commit. They use the ruff that `make` installed
# from the lock file, so they cannot disagree with `make lint`.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: merge-conflict
        name: no marks of a merge conflict
        entry: '^(<{7}|>{7}) '
        language: pygrep
        types: [text]
