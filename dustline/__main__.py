from dustline.cli import main

raise SystemExit(main())
