1 + /*$szie$*/
