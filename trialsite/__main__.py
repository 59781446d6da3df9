from trialsite.cli import main

main()
