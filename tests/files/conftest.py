from tests.io.conftest import maps, workbook, write

__all__ = ["maps", "workbook", "write"]
