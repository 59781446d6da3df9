#!/usr/bin/env python
from trialsite.cli import main

if __name__ == "__main__":
    main()
