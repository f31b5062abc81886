from selfsim_cli.main import main

if __name__ == "__main__":  # A spawned pool process imports this module too.
    main()
