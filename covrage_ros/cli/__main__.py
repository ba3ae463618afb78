import sys

from covrage_ros.cli.main import main

sys.exit(main())
