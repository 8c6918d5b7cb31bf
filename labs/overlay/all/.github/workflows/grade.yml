# Grades each push. The score is on the run's summary page, and the run fails below 100%.
name: grade
on: [push, workflow_dispatch]
permissions:
  contents: read
jobs:
  grade:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    defaults:
      run:
        shell: bash # This brings pipefail, so that tee does not hide a failure.
    steps:
      - uses: actions/checkout@v7
      - name: Grade
        run: make grade SETUP=yes 2>&1 | tee "$RUNNER_TEMP/grade.txt"
      - name: Show the score
        if: always()
        run: tail -n 40 "$RUNNER_TEMP/grade.txt" | sed 's/^/    /' >>"$GITHUB_STEP_SUMMARY"
