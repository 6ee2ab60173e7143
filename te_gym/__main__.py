from te_gym.cli import main

main()
