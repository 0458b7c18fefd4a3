-- Where release 1.1 had them, for the parts that users have copied.
return (require "suci.checks")
