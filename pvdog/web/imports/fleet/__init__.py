"""An installer's list of customers, systems and past readings."""
