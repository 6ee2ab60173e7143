version: 1
description: Six tasks on which a better algorithm gets a clearly better score
tasks: ["*-Volatile-v0", Local-Brain-v0, "*-Zoo-v0"]
methods:
  - even-split
